// Preloaded, because Node cannot ask for the peak memory of a child.
const { writeSync } = require('node:fs');
const { isMainThread } = require('node:worker_threads');
const { peakBytes } = require('../lib/peak.cjs');

if (isMainThread) process.once('exit', () => writeSync(3, String(peakBytes())));
