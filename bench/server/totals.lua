-- For wrk: ends with the requests, the microseconds that they took, their p99, and the failures.
function done(summary, latency)
  local errors = summary.errors
  local failures = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  io.write(string.format("totals %d %d %d %d\n", summary.requests, summary.duration, latency:percentile(99), failures))
end
