// The build bundles each file of this folder into a text. A worker starts from this one, and is sent the others
// when it gets its first job that needs them.
import { serveJobs } from '../threads/serve.js';

void serveJobs();
