/* The first step of each route, by the file that has it. */
#pragma once

#include "server/http/exchange.h"

/* pictures.c */
exchange_step picture_render, picture_of_scene, picture_pick, picture_for_drake;

/* scene_routes.c */
exchange_step scene_create, scene_list, scene_get, scene_replace, scene_update, scene_delete, scene_link;

/* asset_routes.c */
exchange_step asset_create, asset_list, asset_get, asset_delete, asset_inspect;

/* websocket.c */
exchange_step websocket_open;

/* pages.c */
exchange_step page_gallery, page_view, page_element, page_file;

/* status.c */
exchange_step status_alive, status_ready, status_metrics, status_info;

/* specifications.c */
exchange_step specification_api, specification_scene;
