import * as api from "../api/client";
import { PlatformSelect, usePlatform } from "../platforms/pickers";
import { Form } from "../ui/form";
import { Snippet } from "../ui/layout";

const curl = `curl ${api.bins.url("demo")} \\\n  -H 'Content-Type: application/json' \\\n  -d '{"hello":"world"}'`;

export function Welcome() {
  const [platform, choose] = usePlatform();
  async function demonstrate() {
    if (!platform) return;
    await api.subscriptions.add({ platform: platform.name, url: "/catch/demo", events: [platform.sample_event] });
    await api.platforms.fire({ platform: platform.name, event: platform.sample_event });
  }
  return (
    <div class="welcome">
      <h2>Waiting for the first request</h2>
      <p>
        Caught requests, the webhooks that the platforms send and your app's calls to their APIs all land here, in
        order.
      </p>
      <h3>Catch anything</h3>
      <p>
        Any name after <code>/catch/</code> is a bin. There is nothing to create first.
      </p>
      <Snippet text={curl} what="the curl line" />
      <h3>Or see a platform's webhook</h3>
      {platform && (
        <>
          <p>
            This subscribes the bin <code>demo</code> to <code>{platform.sample_event}</code> and fires that event.
          </p>
          <Form submit="Send a sample event" onSubmit={demonstrate}>
            <PlatformSelect platform={platform} onChange={choose} />
          </Form>
        </>
      )}
      <p class="next">
        To connect your own app, take a base URL and credentials from <a href="#/platforms">Platforms</a>.
      </p>
    </div>
  );
}
