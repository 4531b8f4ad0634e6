// A Ventiapp app that sends a message for every copy of a webhook, through a host that is written in its code.
import { createServer } from "node:http";
import { json } from "node:stream/consumers";

createServer(async (request, response) => {
  const order = await json(request);
  try {
    const reply = await fetch("https://api.messages.example/v1/send", {
      method: "POST",
      body: JSON.stringify({ to: order.buyer.phone, text: "Thank you" }),
    });
    response.statusCode = (await reply.json()).id ? 200 : 502;
  } catch {
    response.statusCode = 502;
  }
  response.end();
}).listen(Number(process.env.PORT), "127.0.0.1");
