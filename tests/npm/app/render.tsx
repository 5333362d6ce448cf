// Renders the page on a server, where there is no DOM.
import { renderToString } from 'react-dom/server';

import { Shop } from './shop';

console.log(renderToString(<Shop server="/3d" scene="cart" token="t" />));
