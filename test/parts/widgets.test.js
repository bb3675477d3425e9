test("gives a widget's template its props, also without an action", async () => {
  const { text } = await serve({
    'www/index.tpl': "<%= widget('_hello', { name: 'Ann' }) %>|<%= widget('_hello') %>",
    'www/_hello/index.tpl': '<%= it.props.name %>',
  });
  expect(await text('/?hello[props][name]=Eve')).toBe('Ann|');
});
