# OpenCASCADE is LGPL. Its XCAF libraries must stay out: they load FreeImage, and through that libjbig, which is GPL.
MODULES += step
MODULE_SOURCES_step := renderer/import/step/occt
MODULE_LIBS_step := -lTKSTEP -lTKSTEPBase -lTKXSBase -lTKMesh -lTKTopAlgo -lTKBRep -lTKGeomBase -lTKG3d -lTKMath \
	-lTKernel -lstdc++
BUILD_PACKAGES += libocct-data-exchange-dev

OCCT_FLAGS := -isystem /usr/include/opencascade -DOCC_CONVERT_SIGNALS
$(call module_objects,step): CXXFLAGS += -frtti
$(BUILD)/renderer/import/step/occt/%.o: override CPPFLAGS += $(OCCT_FLAGS)
$(BUILD)/lint/renderer/import/step/occt/%.ok: override CPPFLAGS += $(OCCT_FLAGS)
