const { existsSync, readFileSync } = require('node:fs');

const STATUS = '/proc/self/status';

/** On Linux `maxRSS` starts at the size of the parent process, so the kernel's own mark comes first. */
exports.peakBytes = () => {
  const mark = existsSync(STATUS) ? /VmHWM:\s*(\d+)/.exec(readFileSync(STATUS, 'utf8')) : null;
  return 1024 * (mark ? Number(mark[1]) : process.resourceUsage().maxRSS);
};
