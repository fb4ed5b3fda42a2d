import { runAudioCommand } from './command.js';

runAudioCommand('mpeg');
