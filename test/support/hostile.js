import fc from 'fast-check';

const PIECES = [
  ...'<>"\'`&\\/=;:,(){}[]$*-!#?%+ \t\n\r\f\0\x01\u2028\u2029\u00a0\ufeffé😀ax1',
  ...'</script> <script> <!-- --> --!> ]]> </title> </textarea> </style> </svg> </noscript> <b> /* */ // <% %>'.split(
    ' ',
  ),
  ...'&amp; &quot; &#39; &colon; amp; %22 %0a \\u0022 \\22 url( expression( red 12px !important'.split(' '),
  ...'javascript: JaVa script: java script data: data:text/html, data:image/png, vbscript: https: //a.test/'.split(' '),
  ...'on click onclick href src style srcdoc selected iframe svg textarea hit()'.split(' '),
  ...['${', `\${hit()}`, '<img src=x onerror=hit()>', ' onfocus=hit() autofocus ', '";hit();"', "';hit();'"],
];

/** Text made mostly of the pieces that end or open something in HTML, JavaScript, CSS or a URL. */
export const hostile = fc.oneof(
  { weight: 9, arbitrary: fc.array(fc.constantFrom(...PIECES), { maxLength: 6 }).map((pieces) => pieces.join('')) },
  { weight: 1, arbitrary: fc.string({ unit: 'binary', maxLength: 8 }) },
);

/** What any HTML parser makes of line ends and NUL, whatever the escaping. */
export function asParsed(text, nul = '\ufffd') {
  return text.replace(/\r\n?/g, '\n').replaceAll('\0', nul);
}
