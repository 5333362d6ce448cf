# USDC compresses its tables with LZ4. The server reads one of them too, for the names of side files.
RENDERER_LIBS += -llz4
SERVER_LIBS += -llz4
BUILD_PACKAGES += liblz4-dev
