#!/usr/bin/env node
require('../dist/arsd-mp3.cjs');
