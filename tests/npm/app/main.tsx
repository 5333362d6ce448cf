import { createRoot } from 'react-dom/client';

import { Shop } from './shop';

const query = new URLSearchParams(location.search);
const [server, scene, token] = ['server', 'scene', 'token'].map((name) => query.get(name) ?? '');
createRoot(document.getElementById('shop')!).render(<Shop {...{ server, scene, token }} />);
