// Ctrl+Enter, or Cmd+Enter, sends the form that is being written. Keys that are held down send it only once.
addEventListener('keydown', ({ key, ctrlKey, metaKey, repeat, target }: KeyboardEvent) => {
  if (key === 'Enter' && (ctrlKey || metaKey) && !repeat && target instanceof HTMLTextAreaElement)
    target.form?.requestSubmit();
});
