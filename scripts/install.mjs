// Installs the dependencies of the current folder unless they are already as its lock file says.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const packagesOf = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')).packages : {});
const installed = packagesOf('node_modules/.package-lock.json');
const current = Object.entries(packagesOf('package-lock.json')).every(
  ([path, { version, optional, link }]) => path === '' || optional || link || installed[path]?.version === version,
);
if (!current) {
  // The caller builds what it needs, so the prepare script would only build twice.
  const { status } = spawnSync('npm ci --include=dev --ignore-scripts', { stdio: 'inherit', shell: true });
  process.exit(status ?? 1);
}
