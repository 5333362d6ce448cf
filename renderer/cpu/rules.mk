# The kernels are compiled once for each width of register. The portable width needs no flags, and is built like any file.
WIDTHS := $(if $(filter x86_64-%,$(shell $(CC) -dumpmachine)),8 16)
WIDTH_FLAGS_8 := -mavx2 -mfma -mbmi -mbmi2 -mlzcnt -mpopcnt
WIDTH_FLAGS_16 := $(WIDTH_FLAGS_8) -mavx512f -mavx512dq -mavx512bw -mavx512vl

# Lanes that hold nothing may overflow.
KERNEL_FLAGS := -fwrapv -fno-math-errno -ffp-contract=fast -fno-stack-protector -U_FORTIFY_SOURCE
KERNEL_OBJECTS := $(call objects,renderer/cpu/kernel)
$(BUILD)/renderer/cpu/kernel/%.o: override CFLAGS += $(KERNEL_FLAGS)

define KERNELS_OF_WIDTH
$(BUILD)/librenderer.a: $(KERNEL_OBJECTS:.o=.x$(1).o)
$(BUILD)/%.x$(1).o: override CFLAGS += -DLANES=$(1) $(WIDTH_FLAGS_$(1))
$(BUILD)/%.x$(1).o: %.c
	$$(compile_c)
$(BUILD)/%.x$(1).o: %.cpp
	$$(compile_cpp)
endef
$(foreach width,$(WIDTHS),$(eval $(call KERNELS_OF_WIDTH,$(width))))
