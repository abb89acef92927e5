// Requests to the server.

class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export const pairsOf = (parameters) =>
  Object.entries(parameters).flatMap(([name, value]) => [value].flat().map((one) => [name, one]));

export const address = (path, parameters = {}) => `${path}?${new URLSearchParams(pairsOf(parameters))}`;

export const ofModel = (model, route, parameters) => address(`api/models/${encodeURIComponent(model)}/${route}`, parameters);

// Gives read(response). A connection may also break while that reads.
export async function request(url, read, signal) {
  const token = sessionStorage.getItem("token");
  try {
    const response = await fetch(url, { headers: token ? { Authorization: `Bearer ${token}` } : {}, signal });
    if (response.ok) return await read(response);
    const { detail } = await response.json().catch(() => ({ detail: `The server answers with the status ${response.status}.` }));
    throw new Refusal(response.status, detail);
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal(0, "The server does not answer. Is rrsql serve still running?");
  }
}

// The note that the database is held is taken out of the notes, as it will not hold for as long as the answer does.
async function asAnswer(response) {
  const [answer, held] = [await response.json(), response.headers.get("Rrsql-Note")];
  return { ...answer, held, notes: (answer.notes ?? []).filter((note) => note !== held) };
}

export const get = (url, signal) => request(url, asAnswer, signal);
