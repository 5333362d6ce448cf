# OpenCASCADE is LGPL. Its XCAF libraries must stay out: they load FreeImage, and through that libjbig, which is GPL.
# From 7.8 on its STEP library needs them itself, so there the module is built only with STEP_WITH_GPL=1.
OCCT_NEEDS_XCAF := $(wildcard /usr/lib/*/libTKDESTEP.so)
$(if $(OCCT_NEEDS_XCAF),$(if $(STEP_WITH_GPL),MODULES,MODULES_LEFT_OUT),MODULES) += step
MODULE_SOURCES_step := renderer/import/step/occt
MODULE_LIBS_step := $(if $(OCCT_NEEDS_XCAF),-lTKDESTEP,-lTKSTEP -lTKSTEPBase) -lTKXSBase -lTKMesh -lTKTopAlgo -lTKBRep \
	-lTKGeomBase -lTKG3d -lTKMath -lTKernel -lstdc++
BUILD_PACKAGES += libocct-data-exchange-dev

OCCT_FLAGS := -isystem /usr/include/opencascade -DOCC_CONVERT_SIGNALS
$(call module_objects,step): CXXFLAGS += -frtti
$(BUILD)/renderer/import/step/occt/%.o: override CPPFLAGS += $(OCCT_FLAGS)
$(BUILD)/lint/renderer/import/step/occt/%.ok: override CPPFLAGS += $(OCCT_FLAGS)

# The peer of tests/bench/formats.js.
bench: occt-peer
occt-peer: build-packages
	@$(MAKE) --no-print-directory $(BUILD)/tests/bench/occt_peer
$(BUILD)/tests/bench/occt_peer.o: override CPPFLAGS += $(OCCT_FLAGS)
$(BUILD)/tests/bench/occt_peer.o: CXXFLAGS += -frtti
$(BUILD)/lint/tests/bench/occt_peer.%: override CPPFLAGS += $(OCCT_FLAGS)
$(BUILD)/tests/bench/occt_peer: $(BUILD)/tests/bench/occt_peer.o
	$(call show,LINK,$@)$(CC) $(CFLAGS) $(LDFLAGS) $^ $(MODULE_LIBS_step) -lm -o $@

.PHONY: occt-peer
