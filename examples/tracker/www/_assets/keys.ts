// Ctrl+Enter, or Cmd+Enter, sends the form that is being written.
addEventListener('keydown', ({ key, ctrlKey, metaKey, target }: KeyboardEvent) => {
  if (key === 'Enter' && (ctrlKey || metaKey) && target instanceof HTMLTextAreaElement) target.form?.requestSubmit();
});
