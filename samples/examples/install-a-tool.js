// Usage: node install-a-tool.js <url> <digest> <folder> <program>
import { extract, openUrl } from 'arsd/node';

const [url, integrity, folder, program] = process.argv.slice(2);
await extract(await openUrl(url), folder, {
  integrity,
  stripTopLevel: true,
  map: ({ name }) => (name === program ? { mode: 0o755 } : undefined),
});
