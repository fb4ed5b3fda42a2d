// Usage: node peaks.js <file>
import { readPeaks } from 'arsd';
import { openFile } from 'arsd/node';

console.log(JSON.stringify(await readPeaks(openFile(process.argv[2]), { width: 1000 })));
