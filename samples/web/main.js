import { openUrl } from 'arsd';
import { showArchive } from './archive.js';
import { byId, report } from './page.js';
import { closeSong, showSong } from './song.js';

const EXAMPLES = {
  'demo.tar.xz': new URL('../demo.tar.xz', import.meta.url),
  'clips.tar.gz': new URL('../clips.tar.gz', import.meta.url),
  'demo.mp3': new URL('../demo.mp3', import.meta.url),
};

let current;

/** Takes a `File`, or a URL. */
async function open(input) {
  let file = input;
  current?.abort();
  const { signal } = (current = new AbortController());
  closeSong();
  byId('notice').replaceChildren();
  byId('notice').hidden = byId('archive').hidden = true;
  try {
    if (typeof input === 'string') file = await openUrl(input, { signal });
    await showArchive(file, signal);
  } catch (error) {
    // Formats are recognised by content, so what is no archive gets its chance as audio.
    if (error.format === 'unknown') await showSong(input, file.name).catch(report);
    else report(error);
  }
}

byId('picker').onchange = ({ target }) => target.files[0] && open(target.files[0]);
byId('remote').onsubmit = (event) => {
  event.preventDefault();
  open(byId('url').value);
};
byId('examples').onclick = async ({ target }) => {
  const name = target.dataset.example;
  if (name) await open(new File([await (await fetch(EXAMPLES[name])).blob()], name));
};
for (const type of ['dragover', 'dragleave', 'drop']) {
  document.addEventListener(type, (event) => {
    event.preventDefault();
    byId('drop').classList.toggle('is-target', type === 'dragover');
    if (type === 'drop' && event.dataTransfer.files[0]) open(event.dataTransfer.files[0]);
  });
}
