-- For wrk: posts one body again and again, with a camera that no request has had before.
-- Its arguments are the body's file and its type; the token comes from the environment, which is private.

local threads = {}
local body, azimuth
local headers = {["Cache-Control"] = "no-cache"}
pictures, refused, failed = 0, 0, 0

function setup(thread)
    table.insert(threads, thread)
end

function init(args)
    body = assert(io.open(args[1], "rb")):read("*a")
    headers["Content-Type"] = args[2]
    if (os.getenv("TOKEN") or "") ~= "" then
        headers["Authorization"] = "Bearer " .. os.getenv("TOKEN")
    end
    azimuth = os.time() % 360
end

function request()
    -- Steps of the golden angle go evenly round the scene, and never meet.
    azimuth = (azimuth + 137.50776405) % 360
    return wrk.format("POST", string.format("%s?azimuth=%.6f", wrk.path, azimuth), headers, body)
end

function response(status)
    if status == 200 then
        pictures = pictures + 1
    elseif status == 503 then
        refused = refused + 1
    else
        failed = failed + 1
    end
end

function done(summary, latency)
    local thread, errors = threads[1], summary.errors
    print(string.format(
        '{"seconds": %f, "pictures": %d, "refused": %d, "failed": %d, "bytes": %.0f, "p50": %f, "p99": %f}',
        summary.duration / 1e6, thread:get("pictures"), thread:get("refused"),
        thread:get("failed") + errors.connect + errors.read + errors.write + errors.timeout,
        summary.bytes, latency:percentile(50) / 1e3, latency:percentile(99) / 1e3))
end
