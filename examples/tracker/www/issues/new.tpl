<x-form title="<%= t('new-issue') %>" novalidate>
  <x-field name="title" />
  <x-field name="description" rows="7" />
  <x-field name="attachment" type="file" hint="<%= t(it.values.attachment ? 'file-again' : 'file-hint', it) %>" />
  <button><%= t('submit') %></button>
</x-form>
