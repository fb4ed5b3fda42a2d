// Usage: node remote-member.js <url> <name>
import { openArchive } from 'arsd';
import { openUrl } from 'arsd/node';

const [url, name] = process.argv.slice(2);
const archive = await openArchive(await openUrl(url));
process.stdout.write(await archive.get(name).bytes());
await archive.close();
