import { readArchive } from 'arsd';
import { byId, element, formatSize, notify, report } from './page.js';
import { showSong } from './song.js';

const MAX_ROWS = 2000;

/** Bodies are not kept, so the archive is read again, and to its end, which verifies it. */
async function entryAsFile(archive, index) {
  let file;
  for await (const entry of readArchive(archive)) {
    if (index-- === 0) file = new File([await entry.bytes()], entry.name.split('/').at(-1));
  }
  return file;
}

function save(file) {
  const href = URL.createObjectURL(file);
  element('a', { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function rowFor({ name, type, size, linkTarget }, archive, index) {
  const label = name + (type === 'directory' ? '/' : '') + (linkTarget ? ` → ${linkTarget}` : '');
  const row = element('li', {}, element('span', { className: 'name' }, label));
  if (type !== 'file') return row;
  const action = (text, use) =>
    element('button', { onclick: () => entryAsFile(archive, index).then(use).catch(report) }, text);
  row.append(element('span', { className: 'size' }, formatSize(size)));
  if (/\.(mp[123]|flac|wav|aif[cf]?|og[ag]|opus|webm|mka)$/i.test(name)) row.append(action('Open', showSong));
  row.append(action('Save', save));
  return row;
}

export async function showArchive(file, signal) {
  byId('entries').replaceChildren();
  byId('archive-name').textContent = file.name;
  let count = 0;
  let bytes = 0;
  const summarize = (state) => {
    const shown = count > MAX_ROWS ? `, the first ${MAX_ROWS} shown` : '';
    byId('summary').textContent = `${count} entries${shown} · ${formatSize(bytes)}${state}`;
    byId('archive').hidden = false;
  };
  try {
    for await (const entry of readArchive(file, { signal, onWarning: notify })) {
      if (count < MAX_ROWS) byId('entries').append(rowFor(entry, file, count));
      count++;
      bytes += entry.size || 0;
      summarize(' · reading…');
    }
  } catch (error) {
    if (count > 0 && !signal.aborted) summarize(' · stopped');
    throw error;
  }
  summarize('');
}
