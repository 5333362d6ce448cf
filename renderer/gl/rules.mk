MODULES += gl
MODULE_SOURCES_gl := renderer/gl
MODULE_LIBS_gl := -lEGL -lGLESv2
BUILD_PACKAGES += libegl-dev libgles-dev libegl-mesa0 libgl1-mesa-dri
