"""The second stage of reading: it decides from a sample where the header is and how rows make baskets."""
