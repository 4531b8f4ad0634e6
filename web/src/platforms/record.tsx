import * as api from "../api/client";
import type { Platform } from "../api/types";
import { JsonTree } from "../body/json-tree";
import { printable } from "../lib/format";
import { useLoad, useThrottled } from "../lib/hooks";
import { formatJson, type Json } from "../lib/json";
import { epoch, pulse } from "../state/link";
import { copy, openDialog } from "../state/overlay";
import { go, href, recordHref } from "../state/route";
import { Button } from "../ui/button";
import { Section, When } from "../ui/layout";
import { FireDialog } from "./fire";

type Props = { platform: Platform; shop: api.Shop; kind: string; id: string };

export function RecordPage(props: Props) {
  const { shop, kind, id } = props;
  const changes = useThrottled(pulse.value, 1000);
  const loaded = useLoad(() => api.platforms.record(shop, kind, id), [id, epoch.value, changes]);
  return (
    <Section title={`${kind} ${printable(id)}`}>
      <When loaded={loaded}>{({ data }) => <RecordBody {...props} data={data} />}</When>
    </Section>
  );
}

/** A record, with a button for each event that can happen to it as it is now. */
export function RecordBody({ platform, shop, kind, id, data, linked }: Props & { data: Json; linked?: boolean }) {
  const text = formatJson(data);
  const fitting = useLoad(() => api.platforms.fitting(shop, kind, id), [id, text]).value ?? [];
  return (
    <div class="outcome">
      {fitting.length > 0 && (
        <fieldset class="actions" aria-label="Fire an event about it">
          {fitting.map((event) => (
            <Button
              key={event}
              icon="bolt"
              onClick={() => openDialog(<FireDialog shop={shop} event={event} record={id} />)}
            >
              {event}
            </Button>
          ))}
        </fieldset>
      )}
      <div class="actions">
        <Button look="quiet" icon="search" onClick={() => go(recordHref(platform.name, id))}>
          Find in the timeline
        </Button>
        <Button look="quiet" icon="copy" onClick={() => copy(text, "the record")}>
          Copy
        </Button>
        {linked && (
          <Button
            look="quiet"
            icon="link"
            onClick={() => go(href(["platforms", platform.name, "records", kind, id], { account: shop.account }))}
          >
            Open its page
          </Button>
        )}
      </div>
      <JsonTree root={data} />
    </div>
  );
}
