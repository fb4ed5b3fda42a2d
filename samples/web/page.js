export const byId = (id) => document.getElementById(id);

/** Strings become text nodes, so nothing from a file is ever read as markup. */
export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function notify(message) {
  byId('notice').append(`${message}\n`);
  byId('notice').hidden = false;
}

export function report(error) {
  if (error.name !== 'AbortError') notify(error.message);
}

export function formatSize(bytes) {
  const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), 4);
  return `${(bytes / 1024 ** power).toFixed(power && 1)} ${['B', 'KiB', 'MiB', 'GiB', 'TiB'][power]}`;
}
