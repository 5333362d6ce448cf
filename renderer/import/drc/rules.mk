$(BUILD)/librenderer.a: $(BUILD)/renderer/import/drc/geometry.o
