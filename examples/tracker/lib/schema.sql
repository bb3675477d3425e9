CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL);

CREATE TABLE users (
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  name TEXT NOT NULL UNIQUE,
  -- NULL for an account that nobody can log in to.
  password TEXT,
  role TEXT NOT NULL CHECK (role IN ('member', 'admin'))
);

CREATE TABLE issues (
  -- An id is never used again, so an old link cannot lead to another issue.
  id INTEGER PRIMARY KEY AUTOINCREMENT,
  title TEXT NOT NULL,
  description TEXT NOT NULL,
  status TEXT NOT NULL DEFAULT 'open' CHECK (status IN ('open', 'closed')),
  author_id INTEGER NOT NULL REFERENCES users,
  file_name TEXT,
  file BLOB,
  created TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ'))
);

CREATE TABLE comments (
  id INTEGER PRIMARY KEY,
  thread TEXT NOT NULL,
  author TEXT NOT NULL,
  text TEXT NOT NULL,
  created TEXT NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%SZ'))
);
CREATE INDEX comments_by_thread ON comments (thread);

CREATE TRIGGER delete_comments AFTER DELETE ON issues BEGIN
  DELETE FROM comments WHERE thread = 'issue-' || old.id;
END;

-- The title is a key of lang/, and the actions are a JSON list.
CREATE TABLE pages (path TEXT PRIMARY KEY, title TEXT NOT NULL, actions TEXT NOT NULL);
