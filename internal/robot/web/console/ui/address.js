// The address after the #: the page's name and its filters, such as #log?state=failed. So Back and a bookmark keep them.

export const pageName = () => location.hash.slice(1).split('?')[0];

export const pageQuery = () => new URLSearchParams(location.hash.replace(/^[^?]*/, ''));

/** @param {string} page @param {[string, string][]} query pairs with an empty value are left out */
export const addressOf = (page, query) =>
  `#${page}?${new URLSearchParams(query.filter(([, value]) => value))}`.replace(/\?$/, '');

/** Changes the query without a new entry in the browser's history. @param {[string, string][]} query */
export const setPageQuery = query => history.replaceState(null, '', addressOf(pageName(), query));
