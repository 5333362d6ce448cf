// Starts the system's Chromium: $CHROMIUM, or the one on the path.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

function findChromium() {
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const paths = names.flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)));
  const found = process.env.CHROMIUM ?? paths.find(existsSync);
  if (!found) throw new Error('Chromium is not installed; set CHROMIUM to its path');
  return found;
}

/** Takes Playwright's launch options. */
export function launchChromium({ args = [], env = process.env, ...options } = {}) {
  return chromium.launch({
    executablePath: findChromium(),
    args: ['--disable-quic', ...args],
    // A minimal system has no locale, and Chromium then cannot open files whose names are not ASCII.
    env: { ...env, LC_ALL: 'C.UTF-8' },
    ...options,
  });
}
