# `make help` lists the targets. Plain `make` installs nothing; the others install the packages that they lack.

VERSION := 0.1.0
BUILD ?= build
JOBS ?= $(shell nproc)

CFLAGS ?= -O2 -g -D_FORTIFY_SOURCE=2 -fstack-protector-strong
LDFLAGS ?= -Wl,-z,relro,-z,now
override CFLAGS += -std=c11 -Wall -Wextra -pthread
override CPPFLAGS += -I. -D_GNU_SOURCE -DPORTHOLE_VERSION='"$(VERSION)"' -isystem /usr/include/postgresql
override LDFLAGS += -pthread -Wl,--as-needed

PROTOCOL_LIBS := -lcjson -lcrypto -lutf8proc -lm
SERVER_LIBS := -lmicrohttpd -lwebsockets -lsqlite3 -lpq $(PROTOCOL_LIBS)
RENDERER_LIBS := -lpng -lisal -ljpeg -lwebp -lopenh264 -lyuv -lstb -lmeshoptimizer \
	-lassimp -ldraco -lstdc++ -lzip -lseccomp -lz $(PROTOCOL_LIBS)

# Debian 12's names. PACKAGE:COMMAND is not installed where that command has come from somewhere else.
BUILD_PACKAGES := gcc g++ libc6-dev libcjson-dev libssl-dev libmicrohttpd-dev libwebsockets-dev libsqlite3-dev \
	libpq-dev libpng-dev libisal-dev libjpeg-dev libwebp-dev libopenh264-dev \
	libyuv-dev libstb-dev libmeshoptimizer-dev libassimp-dev libzip-dev libseccomp-dev zlib1g-dev \
	libdraco-dev libutf8proc-dev curl:curl
NODE_PACKAGES := nodejs:node npm:npm ca-certificates
TEST_PACKAGES := libcriterion-dev chromium:chromium $(if $(CORPUS),assimp-testmodels)
LINT_PACKAGES := libcriterion-dev clang-format clang-tidy

NEED := packaging/need.sh
# Packages must be in place before anything compiles, so targets install them and then run a second make.
PARALLEL = --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

find = $(sort $(shell find $(1) -type f -name '$(2)' 2>/dev/null))
objects = $(patsubst %,$(BUILD)/%.o,$(basename $(filter-out %/main.c,$(call find,$(1),*.c) $(call find,$(1),*.cpp))))

all: $(BUILD)/porthole $(BUILD)/porthole-renderer modules ## build the two programs, and the renderer's modules
	@:

# A folder that needs a library of its own names it, and its package, in a rules.mk. That may also declare a module:
#     MODULES += NAME
#     MODULE_SOURCES_NAME := files and folders
#     MODULE_LIBS_NAME := -l...
# $(call module_objects,NAME) then gives the objects, for flags of their own.
module_objects = $(call objects,$(MODULE_SOURCES_$(1)))
include $(call find,renderer,rules.mk)
MODULE_FILES := $(MODULES:%=$(BUILD)/porthole-%.so)
MODULE_OBJECTS := $(foreach name,$(MODULES) $(MODULES_LEFT_OUT),$(call module_objects,$(name)))

run: programs ## build, and serve the examples; ARGS adds flags
	$(BUILD)/porthole serve --examples --allow-shaders $(ARGS)

help: ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1|/p' $(filter-out %.d,$(MAKEFILE_LIST)) | \
		awk -F '|' '{ printf "make %-16s %s\n", $$1, $$2 }'

clean: ## remove all that was built
	rm -rf $(BUILD)

# What a target depends on to have the programs, and the Node tools, on a machine that has nothing yet.
programs: build-packages
	@$(MAKE) $(PARALLEL) all

build-packages:
	@$(NEED) $(BUILD_PACKAGES)

node-tools: node_modules/.package-lock.json
node_modules/.package-lock.json: package-lock.json
	@$(NEED) $(NODE_PACKAGES)
	npm ci --include=dev --ignore-scripts

define compile_c
@mkdir -p $(@D)
$(call show,CC,$<)$(CC) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c $< -o $@
endef
$(BUILD)/%.o: %.c
	$(compile_c)

# For the shared shaders, and for libraries that have no C interface.
define compile_cpp
@mkdir -p $(@D)
$(call show,CXX,$<)$(CC) $(CPPFLAGS) $(filter-out -std=c11,$(CFLAGS)) -std=c++17 -fno-rtti $(CXXFLAGS) -MMD -MP -c $< -o $@
endef
$(BUILD)/%.o: %.cpp
	$(compile_cpp)

$(BUILD)/libprotocol.a: $(call objects,protocol)
$(BUILD)/libserver.a: $(call objects,server)
$(BUILD)/librenderer.a: $(filter-out $(MODULE_OBJECTS),$(call objects,renderer))
$(BUILD)/%.a:
	$(call show,AR,$@)rm -f $@ && $(AR) rcs $@ $^

# The files that each program carries inside it.
ELEMENT_SOURCES := $(call find,web-client/element,*.js)
$(BUILD)/server-files.o: $(filter-out $(ELEMENT_SOURCES) %.mk %.ts web-client/package/%,$(call find,web-client examples,*)) \
	$(BUILD)/web-client/porthole-view.js $(call find,protocol,*.json)
$(BUILD)/renderer-files.o: $(call find,renderer,*.glsl)
$(BUILD)/%-files.o:
	@mkdir -p $(@D)
	$(call show,EMBED,$@)packaging/embed.sh $(BUILD)/ $^ | $(CC) $(CPPFLAGS) $(CFLAGS) -x c -c - -o $@

$(BUILD)/web-client/porthole-view.js: $(ELEMENT_SOURCES)
	@mkdir -p $(@D)
	$(call show,JOIN,$@)packaging/join.sh $^ >$@

$(BUILD)/porthole: $(addprefix $(BUILD)/,server/main.o server-files.o libserver.a libprotocol.a)
	$(call show,LINK,$@)$(CC) $(CFLAGS) $(LDFLAGS) $^ $(SERVER_LIBS) -o $@

# Modules call back into the program, so it keeps and exports all its functions.
$(BUILD)/porthole-renderer: $(addprefix $(BUILD)/,renderer/main.o renderer-files.o librenderer.a libprotocol.a)
	$(call show,LINK,$@)$(CC) $(CFLAGS) $(LDFLAGS) -rdynamic -Wl,--whole-archive $^ -Wl,--no-whole-archive \
		$(RENDERER_LIBS) -o $@

modules: $(MODULE_FILES)
$(MODULE_OBJECTS): override CFLAGS += -fPIC
$(foreach name,$(MODULES),$(eval $(BUILD)/porthole-$(name).so: $(call module_objects,$(name))))
$(BUILD)/porthole-%.so:
	$(call show,LINK,$@)$(CC) $(CFLAGS) $(LDFLAGS) -shared $^ $(MODULE_LIBS_$*) -lm -o $@

# V=1 prints whole commands.
show = $(if $(V),,@printf '  %-5s %s\n' $(1) $(2);)

include tests/rules.mk $(wildcard tests/*/rules.mk) packaging/rules.mk web-client/rules.mk
-include $(call find,$(BUILD),*.d)

.PHONY: all modules run help clean programs build-packages node-tools
.SECONDARY:
.DELETE_ON_ERROR:
