import { runAudioCommand } from './command.js';

runAudioCommand('any');
