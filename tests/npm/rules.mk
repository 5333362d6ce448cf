# The element's package, as a user of Vite, React and TypeScript gets it. This downloads those.

test-npm: test-packages programs node-tools npm ## install the npm package in a Vite and React page, and try that
	$(NODE_TEST) tests/npm/package.test.js

.PHONY: test-npm
