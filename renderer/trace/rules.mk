MODULES += trace
MODULE_SOURCES_trace := renderer/trace
MODULE_LIBS_trace = $(if $(wildcard /usr/include/embree4),-lembree4,-lembree3)
BUILD_PACKAGES += libembree-dev

# The kernels are compiled for each width, as renderer/cpu/rules.mk describes.
TRACE_WIDE_OBJECTS := $(foreach width,$(WIDTHS),$(patsubst %.o,%.x$(width).o,$(call objects,renderer/trace/kernel)))
$(BUILD)/renderer/trace/%.o: override CFLAGS += -fPIC -fvisibility=hidden
$(BUILD)/renderer/trace/kernel/%.o: override CFLAGS += $(KERNEL_FLAGS)
$(BUILD)/renderer/trace/kernel/%.o: CXXFLAGS += -fno-exceptions
$(BUILD)/porthole-trace.so: $(TRACE_WIDE_OBJECTS)
