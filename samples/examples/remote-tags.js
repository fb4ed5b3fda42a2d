// Usage: node remote-tags.js <url>
import { openUrl, readTags } from 'arsd';

const { title, pictures } = await readTags(await openUrl(process.argv[2]));
console.log(title, pictures.length);
