# OpenEXR's C library cannot read DWA, in which Blender saves skies, before version 3.1.7.
RENDERER_LIBS += -lzstd -lOpenEXR -lIex -lImath
BUILD_PACKAGES += libzstd-dev libopenexr-dev
override CPPFLAGS += -isystem /usr/include/OpenEXR -isystem /usr/include/Imath

$(BUILD)/librenderer.a: $(BUILD)/renderer/import/image/exr.o
