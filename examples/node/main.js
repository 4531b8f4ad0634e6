import { createApp } from "./app.js";

const { PORT = 3000, TOKEN = "dev-token", SECRET = "dev-secret" } = process.env;
const { app } = createApp({ token: TOKEN, secret: SECRET });
const listener = app.listen(PORT, "127.0.0.1", (error) => {
  if (error) {
    throw error;
  }
  console.log(`http://127.0.0.1:${listener.address().port}`);
});
