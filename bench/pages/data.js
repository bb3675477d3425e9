const GOODS = ['Oak shelf', 'Linden doll', 'Birch tray', 'Carving knife', 'Brush set', 'Pine stool', 'Tin of lacquer'];
const SIZES = ['small', 'medium', 'large', 'extra large', '12" wide'];
const MAKERS = ['Northern Woodworks', 'Hill & Sons', 'Volga Crafts', 'Elm Street Studio', 'Red Barn', 'Atelier Nord'];
const SENTENCES = [
  'Липу для матрёшки заготавливают ранней весной и сушат под навесом не меньше двух лет.',
  'Токарь начинает с самой маленькой фигурки, потому что она единственная не открывается.',
  'Каждую следующую куклу подгоняют по предыдущей на глаз, без линейки и чертежа.',
  'Верхнюю половину надевают на нижнюю ещё сырой: высыхая, она плотно обхватывает поясок.',
  'Перед росписью заготовку покрывают крахмальным клейстером и шлифуют до блеска.',
  'Лицо пишут тонкой беличьей кистью, и по нему знатоки узнают руку мастерицы.',
  'В одних мастерских любят крупные алые цветы, в других — строгий сарафан и платок.',
  'Лак наносят в три слоя, и каждому дают просохнуть в тёплой комнате целые сутки.',
  'Ученику доверяют резец только на второй год, а до того он сортирует и колет чурки.',
  'Готовый набор проверяют на слух: хорошая кукла открывается с коротким скрипом.',
];
const QUOTATION = 'Мастер повторяет: "Влажность < 10 % — и можно точить".';
const READERS = ['Ольга', 'Николай Петрович', 'Δημήτρης', '美咲', 'Артём <столяр>'];
const RUSSIAN_GOODS = [
  'Дубовая полка',
  'Липовая кукла',
  'Берёзовый поднос',
  'Нож для резьбы',
  'Набор кистей',
  'こけし人形',
];
const RUSSIAN_SIZES = ['малый размер', 'средний размер', 'большой размер', 'ширина 12"'];
const RUSSIAN_MAKERS = [
  'Северная столярная',
  'Холмов & сыновья',
  'Волжские промыслы',
  'Εργαστήριο Ξύλου',
  'Красный амбар',
];
const ENGLISH = [
  'Linden is cut in early spring and dried under a roof for two years before it goes on the lathe.',
  'The turner starts with the smallest figure, because it is the only one that does not open.',
  'Each doll is fitted to the last by eye, with no ruler and no drawing.',
  'The upper half goes on while it is still damp — as it dries, it grips the rim.',
  'Before painting, the blank is coated with starch and sanded until it shines.',
  '“You can tell the painter by the face,” says one who’s been at it for forty years.',
  'Some workshops like large red flowers, and others a plain dress and a scarf.',
  'Lacquer goes on in three coats, and each gets a whole day in a warm room.',
  'An apprentice sorts and splits logs for a year before he may touch a chisel.',
  'A finished set is tested by ear: a good doll opens with a short squeak.',
  'Prices run from a few coins to a month of wages, depending on the "name" & the count.',
];

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const pick = (list, index) => list[index % list.length];
const prose = (start, count) => times(count, (index) => pick(SENTENCES, start + index * 3)).join(' ');

function page(current, title, own) {
  const menu = [
    ['/', 'Home'],
    ['/products/', 'Tools & toys'],
    ['/journal/', 'Journal'],
    ['/orders/', 'Orders'],
    ['/help/', 'Help'],
    ['/contact/', 'Contact us'],
  ].map(([href, label]) => ({ href, label, current: href === current }));
  const section = { href: current, name: menu.find((link) => link.current).label };
  // Parsing gives flat strings, as a database driver does.
  return JSON.parse(JSON.stringify({ lang: 'en', title, menu, section, user: { name: "Ann O'Neil" }, ...own }));
}

const products = times(100, (index) => ({
  slug: `${pick(GOODS, index).toLowerCase().replaceAll(' ', '-')}-${1000 + index}`,
  name: `${pick(GOODS, index)}, ${pick(SIZES, index)}`,
  maker: pick(MAKERS, index),
  price: `$${(4.5 + index * 1.35).toFixed(2)}`,
  stock: (index * 7) % 9,
}));

const people = times(100, (index) => ({
  login: `member-${index}`,
  name: `${pick(['Ada', 'Björn', 'Chen', 'Dolores', 'Émile', 'Fatima', 'Gus'], index)} ${pick(["O'Hara", 'Lindqvist', 'Okafor', 'Ng', 'Smith'], index)}`,
  email: `member-${index}@example.com`,
  team: pick(['Sales', 'Research & Development', 'Support', 'Finance'], index),
  joined: `2024-${String((index % 12) + 1).padStart(2, '0')}-${String((index % 28) + 1).padStart(2, '0')}`,
}));

/** Lists that only Pug is compared on. They are kept out of the mean, so that it stays that of the same pages. */
export const LISTS = ['texts', 'numbers', 'rows'];

/** The pages that share another's template. */
const SHARED = { dashes: 'inline', russian: 'inline', numbers: 'texts' };
export const templateOf = (page) => SHARED[page] ?? page;

export const data = {
  small: page('/orders/', 'Order received', { order: { id: 48213, note: 'Leave it at the <back> door' } }),
  inline: page('/products/', 'All products', { products }),
  partials: page('/products/', 'All products', { products }),
  dashes: page('/products/', 'All products — this week’s stock', {
    products: products.map((one, index) => (index % 10 ? one : { ...one, name: `“${one.name.replace(', ', '” – ')}` })),
  }),
  russian: page('/products/', 'Все товары', {
    lang: 'ru',
    products: products.map((one, index) => ({
      ...one,
      name: `${pick(RUSSIAN_GOODS, index)}, ${pick(RUSSIAN_SIZES, index)}`,
      maker: pick(RUSSIAN_MAKERS, index),
      price: `${450 + index * 135} ₽`,
    })),
  }),
  essay: page('/journal/', 'How it’s made', {
    chapters: times(6, (chapter) => ({
      id: `chapter-${chapter + 1}`,
      heading: pick(['Wood', 'Drying', 'The lathe', 'Priming', 'Paint — and patience', 'Lacquer'], chapter),
      paragraphs: times(5, (index) => times(4, (line) => pick(ENGLISH, chapter + index * 2 + line * 3)).join(' ')),
    })),
  }),
  shop: page('/products/', 'New this week', { products: products.slice(0, 12), basket: 3 }),
  article: page('/journal/', 'Как делают матрёшку', {
    lang: 'ru',
    author: { name: 'Мария Соколова', href: 'https://example.com/authors/sokolova?from=journal&issue=12' },
    minutes: 9,
    chapters: times(7, (chapter) => ({
      id: `chapter-${chapter + 1}`,
      heading: pick(['Дерево', 'Сушка', 'Токарный станок', 'Грунт', 'Роспись', 'Лак', 'Сборка'], chapter),
      paragraphs: times(4, (index) => prose(chapter + index, 4) + (index === 2 ? ` ${QUOTATION}` : '')),
    })),
    tags: ['ремёсла', 'дерево', 'роспись & лак', 'игрушки', '木工'],
    comments: times(10, (index) => ({
      id: 700 + index,
      name: pick(READERS, index),
      text: index % 4 === 3 ? QUOTATION : prose(index, 1),
      byAuthor: index % 5 === 1,
    })),
  }),
  texts: page('/help/', 'The team', { people }),
  numbers: page('/help/', 'The team', {
    people: people.map((one, index) => ({ ...one, team: index * 37, joined: (1999 + index * 135) / 100 })),
  }),
  rows: page('/help/', 'The team', { people }),
};
