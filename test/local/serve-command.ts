// The serve command as a program of its own, for lifecycle.test.ts to start.
import { serveCommand } from '../../src/cli/serve.js';

await serveCommand().parseAsync();
