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

export const data = {
  small: page('/orders/', 'Order received', { order: { id: 48213, note: 'Leave it at the <back> door' } }),
  inline: page('/products/', 'All products', { products }),
  partials: page('/products/', 'All products', { products }),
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
};
