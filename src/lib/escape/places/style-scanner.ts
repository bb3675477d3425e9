/** Where a reader of CSS stands. */
export interface StyleState {
  mode: 'code' | "'" | '"' | 'url' | 'comment';
  /** The last characters, while they may still become `url(`, an escape or a comment's edge. */
  last: string;
}

export function readStyle(state: StyleState, char: string): void {
  const { mode, last } = state;
  state.last = '';
  if (mode === 'comment') {
    if (last === '*' && char === '/') state.mode = 'code';
    else if (char === '*') state.last = char;
  } else if (last === '\\') return;
  else if (char === '\\') state.last = char;
  else if (mode === '"' || mode === "'") state.mode = char === mode || char === '\n' ? 'code' : mode;
  else if (char === '"' || char === "'") state.mode = char;
  else if (mode === 'url') state.mode = char === ')' ? 'code' : mode;
  else if (last === '/' && char === '*') state.mode = 'comment';
  else if (last === 'url' && char === '(') state.mode = 'url';
  else if ('url'.startsWith(last + char.toLowerCase())) state.last = last + char.toLowerCase();
  else if (char === '/') state.last = char;
}
