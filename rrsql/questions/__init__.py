"""What can be asked: each question's options, their checks, and its query. Every answer comes from SQL."""
