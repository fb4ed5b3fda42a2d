// Usage: node download-and-extract.js <url> <folder>
import { extract, openUrl } from 'arsd/node';

const [url, folder] = process.argv.slice(2);
const { written } = await extract(await openUrl(url), folder, { stripComponents: 1 });
console.log(`${written.length} entries`);
