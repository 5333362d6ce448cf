/* Assets. Clients get their descriptions and never their bytes, so a model cannot be taken from here. */
#include "protocol/json/json.h"
#include "server/http/fields.h"
#include "server/http/handlers.h"
#include "server/upload/assets.h"

static bool read_id(struct exchange *exchange, struct digest *id) {
    return digest_from_hex(exchange->parameter, id) ||
           problem_set(&exchange->problem, 404,
                       "there is no asset \"%.100s\"; an asset's id is 64 hex digits", exchange->parameter);
}

static bool reply_asset(struct exchange *exchange, int status, const struct digest *id) {
    struct stored_asset asset;
    return store_get_asset(exchange->service->store, id, &exchange->arena, &asset, &exchange->problem) &&
           reply_json(exchange, status, asset_to_json(&asset), true);
}

static bool store_submission(struct exchange *exchange) {
    struct submission *submission = &exchange->submission;
    struct digest id;
    if (!submission_resolve_asset(submission, &exchange->problem) ||
        !assets_add(exchange->service->store, exchange->service->pool, submission, submission->contents.main,
                    &id, &exchange->problem))
        return false;
    char hex[DIGEST_HEX_SIZE];
    digest_to_hex(&id, hex);
    reply_header(exchange, "Location", "assets/%s", hex);
    return reply_asset(exchange, 201, &id);
}

bool asset_create(struct exchange *exchange) {
    return exchange_read_submission(exchange, store_submission);
}

static bool describe_submission(struct exchange *exchange) {
    struct submission *submission = &exchange->submission;
    if (!submission_resolve_asset(submission, &exchange->problem))
        return false;
    cJSON *json =
        assets_inspect(exchange->service->pool, submission, submission->contents.main, &exchange->problem);
    return json && reply_json(exchange, 200, json, true);
}

bool asset_inspect(struct exchange *exchange) {
    return exchange_read_submission(exchange, describe_submission);
}

bool asset_get(struct exchange *exchange) {
    struct digest id;
    return read_id(exchange, &id) && reply_asset(exchange, 200, &id);
}

bool asset_delete(struct exchange *exchange) {
    struct digest id;
    return read_id(exchange, &id) && store_delete_asset(exchange->service->store, &id, &exchange->problem) &&
           reply_empty(exchange, 204);
}

bool asset_list(struct exchange *exchange) {
    struct store_page page;
    struct stored_asset *assets;
    if (!page_read(exchange, &page))
        return false;
    if (page.after && !digest_from_hex(page.after, &(struct digest){0}))
        return problem_set(&exchange->problem, 422, "after must be an asset's id, which is 64 hex digits");
    if (!store_list_assets(exchange->service->store, &page, &exchange->arena, &assets, &exchange->problem))
        return false;
    cJSON *items = cJSON_CreateArray();
    char last[DIGEST_HEX_SIZE] = "";
    bool made = true;
    for (size_t i = 0; made && i < page.count; i++) {
        cJSON *item = asset_to_json(&assets[i]);
        /* These can take megabytes. */
        cJSON_DeleteItemFromObjectCaseSensitive(item, "parts");
        cJSON_DeleteItemFromObjectCaseSensitive(item, "materials");
        made = json_add(items, NULL, item);
        digest_to_hex(&assets[i].id, last);
    }
    return page_reply(exchange, "assets", items, made, &page, last);
}
