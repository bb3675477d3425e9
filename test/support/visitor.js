import { parse } from 'parse5';

const attribute = (node, name) => node.attrs.find((one) => one.name === name)?.value;

/** The elements of a document or below a node that have this name. */
export function elements(from, name) {
  const node = typeof from === 'string' ? parse(from) : from;
  return (node.childNodes ?? []).flatMap((child) => [
    ...(child.tagName === name ? [child] : []),
    ...elements(child, name),
  ]);
}

export const texts = (html, name) => elements(html, name).map((node) => node.childNodes[0]?.value ?? '');

/** Opens a page as a browser would: it follows redirects, and `submit` and `click` go on from where it is. */
export async function browse(site, path, write) {
  const response = await (write ? site.post(path, ...write) : site.get(path));
  const at = (href) => {
    const { pathname, search } = new URL(href, site.origin + path);
    return pathname + search;
  };
  if (response.headers.location)
    return browse(site, at(response.headers.location), response.status === 307 ? write : undefined);
  return {
    ...response,
    path,
    click(label) {
      const link = elements(response.text, 'a').find((node) => node.childNodes[0]?.value === label);
      return browse(site, at(attribute(link, 'href')));
    },
    submit(index, fields, headers = { referer: site.origin + path }) {
      const form = elements(response.text, 'form')[index];
      const hidden = elements(form, 'input').filter((input) => attribute(input, 'type') === 'hidden');
      const all = {
        ...Object.fromEntries(hidden.map((input) => [attribute(input, 'name'), attribute(input, 'value')])),
        ...fields,
      };
      const to = at(attribute(form, 'action') ?? '');
      if (attribute(form, 'method') === 'post') return browse(site, to, [all, headers]);
      return browse(site, `${to.split('?')[0]}?${new URLSearchParams(all)}`);
    },
  };
}
