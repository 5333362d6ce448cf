// A shop's colour picker, as a user of the package would write it.
import 'porthole-view';
import type { PortholeView } from 'porthole-view';
import { useRef, useState } from 'react';

export function Shop(link: { server: string; scene: string; token: string }) {
  const view = useRef<PortholeView>(null);
  const [variants, setVariants] = useState<string[]>([]);
  const [variant, setVariant] = useState<string | null>(null);
  const [part, setPart] = useState('');
  return (
    <>
      <porthole-view
        {...link}
        ref={view}
        variant={variant}
        max-distance={20}
        style={{ width: 200 }}
        ondescribe={({ detail }) => setVariants(detail.models[0].variants)}
        onpick={({ detail }) => setPart(detail.part ?? '')}
      />
      {variants.map((name) => (
        <button key={name} onClick={() => setVariant(name)}>
          {name}
        </button>
      ))}
      <button onClick={() => view.current?.setCamera({ viewpoint: 'back', distance: null })}>back</button>
      <output>{part}</output>
    </>
  );
}
