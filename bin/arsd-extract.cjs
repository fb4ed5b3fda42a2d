#!/usr/bin/env node
require('../dist/arsd-extract.cjs');
