// Preloaded into the node on which the request log's cost is measured. SIGUSR2 switches the log off, and on again.
import { RequestLog } from "../../server/admin/requests/recorder";

const { record } = RequestLog.prototype;
let isOn = true;

process.on("SIGUSR2", () => {
  isOn = !isOn;
});

RequestLog.prototype.record = function (call, request, route, status, durationMs) {
  if (isOn) record.call(this, call, request, route, status, durationMs);
};
