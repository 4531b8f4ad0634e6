import { effect } from "@preact/signals";
import { render } from "preact";
import { App } from "./shell/app";
import { watchTimeline } from "./state/link";
import { filter } from "./state/route";

// The server has put the admin token in a cookie by now, so it can stay out of history and screenshots.
const address = new URL(location.href);
if (address.searchParams.has("token")) {
  address.searchParams.delete("token");
  history.replaceState(null, "", address);
}

effect(() => watchTimeline(filter.value));
render(<App />, document.body.appendChild(document.createElement("div")));
