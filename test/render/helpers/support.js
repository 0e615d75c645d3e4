import { makeSite, rules } from '../../support/site.js';

const PAGE = 'guide/page.html';

function siteWith(expressions, { settings = {}, files = {} } = {}) {
  return makeSite({
    'controller.js': rules(`settings(${JSON.stringify(settings)});`),
    [`${PAGE}.eta`]: expressions.map((expression) => `<%= ${expression} %>`).join('\0'),
    ...files,
  });
}

/** What each expression prints in the page guide/page.html, by expression. */
export async function printed(expressions, options) {
  const results = (await siteWith(expressions, options).build())[PAGE].split('\0');
  return Object.fromEntries(expressions.map((expression, index) => [expression, results[index]]));
}

/** The first error of a page that prints an expression. */
export async function errorOf(expression, options) {
  return (await siteWith([expression], options).failure()).errors[0];
}
