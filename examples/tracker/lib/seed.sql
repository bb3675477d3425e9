INSERT INTO pages VALUES ('/me/', 'nav.me', '["user/register", "user/profile"]');

INSERT INTO users (name, role) VALUES ('demo', 'member');

INSERT INTO issues (author_id, status, title, description) VALUES
  (1, 'closed', 'The logo is blurred on dense screens', 'It is a small PNG. An SVG would stay sharp.'),
  (1, 'closed', 'The footer covers the last row', 'Seen on windows less than 600 pixels high.'),
  (1, 'open', 'Search ignores words with accents', 'A search for "cafe" should also find "café".'),
  (1, 'open', 'The export drops the last line', 'A table of 100 rows gives a CSV file of 99.'),
  (1, 'open', 'Dates are a day off after midnight', 'They are shown in UTC, whatever the time zone.'),
  (1, 'closed', 'The welcome mail is sent twice', 'Both copies arrive within a second.'),
  (1, 'open', 'Tab skips the Save button', 'The settings cannot be saved without a mouse.'),
  (1, 'open', 'Long names overflow the sidebar', 'They should wrap, or end in an ellipsis.'),
  (1, 'open', 'Printing cuts off wide tables', 'The last two columns are missing on A4.'),
  (1, 'open', 'Undo forgets pasted images', 'Paste an image, type a word and undo twice. The image stays.'),
  (1, 'open', 'Sorting by size is alphabetical', '10 MB comes before 2 MB.'),
  (1, 'open', 'Links are hard to read in the dark theme', 'Their contrast with the background is too low.'),
  (1, 'open', 'The upload bar stops at 99%', 'The file does arrive, but the bar never finishes.'),
  (1, 'open', 'Back loses the chosen filter', 'Filter the list, open a row and go back. The filter is gone.');

INSERT INTO comments (author, thread, text) VALUES
  ('demo', 'questions', 'Who becomes the admin? The first user to register.'),
  ('demo', 'questions', 'Where is the data kept? In one SQLite file.'),
  ('demo', 'questions', 'Is there an API? Yes: JSON, XML and SOAP.'),
  ('demo', 'questions', 'Can a guest comment? No, only a member can.'),
  ('demo', 'ideas', 'Labels for issues.'),
  ('demo', 'ideas', 'A search box above the list.'),
  ('demo', 'ideas', 'A mail when an issue is closed.'),
  ('demo', 'ideas', 'A feed of new issues.'),
  ('demo', 'issue-14', 'Keeping the filter in the address would mend this.');
