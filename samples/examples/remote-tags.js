// Usage: node remote-tags.js <url>
import { readTags } from 'arsd';
import { openUrl } from 'arsd/node';

const { title, pictures } = await readTags(await openUrl(process.argv[2]));
console.log(title, pictures.length);
