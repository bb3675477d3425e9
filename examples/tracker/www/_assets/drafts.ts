// What was sent after the session ended is put back into its form, once the visitor has logged in again.
const FIELDS = 'textarea, input:not([type])';
const fieldsIn = (part: ParentNode) => [...part.querySelectorAll<HTMLTextAreaElement>(FIELDS)];
const keyOf = (field: Element) => `${location.pathname} ${field.closest('[id]')?.id}`;

addEventListener('submit', ({ target }) => {
  if (!(target instanceof HTMLFormElement) || !target.querySelector('textarea')) return;
  sessionStorage.sent = JSON.stringify(Object.fromEntries(fieldsIn(target).map((one) => [keyOf(one), one.value])));
});

// If the page after a form is a guest's, the form was not saved.
if (!document.querySelector('#log-out')) sessionStorage.unsaved = sessionStorage.sent ?? sessionStorage.unsaved ?? '{}';
sessionStorage.removeItem('sent');
const unsaved = JSON.parse(sessionStorage.unsaved ?? '{}');
for (const field of fieldsIn(document).filter((one) => keyOf(one) in unsaved)) {
  field.value = unsaved[keyOf(field)];
  sessionStorage.removeItem('unsaved');
}
