BUILD ?= build
CFLAGS ?= -O2 -g
VERSION := 0.1.0
override CFLAGS += -std=c11 -Wall -Wextra -pthread
override CPPFLAGS += -I. -D_GNU_SOURCE -DPORTHOLE_VERSION='"$(VERSION)"' -isystem /usr/include/postgresql
override LDFLAGS += -pthread -Wl,--as-needed

find = $(sort $(shell find $(1) -type f -name '$(2)' 2>/dev/null))
objects = $(patsubst %.c,$(BUILD)/%.o,$(filter-out %/main.c,$(call find,$(1),*.c)))

PROTOCOL_LIBS := -lcjson -lcrypto -lm
SERVER_LIBS := -lmicrohttpd -lwebsockets -lsqlite3 -lpq $(PROTOCOL_LIBS)
RENDERER_LIBS := -lEGL -lGLESv2 -lpng -lisal -ljpeg -lwebp -lwebpmux -lopenh264 -lyuv -lstb -lmeshoptimizer \
	-lassimp -lzip -lseccomp -lz $(PROTOCOL_LIBS)

all: $(BUILD)/porthole $(BUILD)/porthole-renderer

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/libprotocol.a: $(call objects,protocol)
$(BUILD)/libserver.a: $(call objects,server)
$(BUILD)/librenderer.a: $(call objects,renderer)
$(BUILD)/%.a:
	rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/server-files.o: $(call find,web-client examples,*) $(call find,protocol,*.json)
$(BUILD)/renderer-files.o: $(call find,renderer/shaders,*.glsl)
$(BUILD)/%-files.o:
	@mkdir -p $(@D)
	packaging/embed.sh $^ | $(CC) $(CPPFLAGS) $(CFLAGS) -x c -c - -o $@

$(BUILD)/porthole: $(addprefix $(BUILD)/,server/main.o server-files.o libserver.a libprotocol.a)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(SERVER_LIBS) -o $@

$(BUILD)/porthole-renderer: $(addprefix $(BUILD)/,renderer/main.o renderer-files.o librenderer.a libprotocol.a)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ $(RENDERER_LIBS) -o $@

# One program for each tests/unit/NAME.c.
$(BUILD)/tests/unit/%: $(addprefix $(BUILD)/,tests/unit/%.o renderer-files.o libserver.a librenderer.a libprotocol.a)
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -lcriterion $(SERVER_LIBS) $(RENDERER_LIBS) -o $@

clean:
	rm -rf $(BUILD)

.PHONY: all clean
.SECONDARY:
-include $(call find,$(BUILD),*.d)
