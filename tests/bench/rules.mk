bench: programs node-tools ## measure against three.js, VTK and F3D; ARGS=--help lists the choices
	@$(NEED) chromium:chromium python3-vtk9 xvfb f3d:f3d wrk:wrk time libgl1 libglx-mesa0 \
		$(if $(filter trace,$(ARGS)),blender:blender python3-numpy)

	@BUILD=$(BUILD) node tests/bench/run.js $(ARGS)

.PHONY: bench
