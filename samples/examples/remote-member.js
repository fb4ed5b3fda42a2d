// Usage: node remote-member.js <url> <name>
import { openArchive, openUrl } from 'arsd';

const [url, name] = process.argv.slice(2);
const archive = await openArchive(await openUrl(url));
process.stdout.write(await archive.get(name).bytes());
await archive.close();
