# make -C mumps install   builds meanzero-mumps, and puts it beside the installed meanzero.

MPICC ?= mpicc
CFLAGS ?= -O2
MUMPS_LIBS ?= -ldmumps_ptscotch
PREFIX ?= $(or $(CARGO_HOME),$(HOME)/.cargo)
BUILD ?= ../target

$(BUILD)/meanzero-mumps: main.c
	mkdir -p $(BUILD)
	$(MPICC) -std=gnu11 -Wall -Wextra $(CPPFLAGS) $(CFLAGS) -o $@ $< $(LDFLAGS) $(MUMPS_LIBS)

install: $(BUILD)/meanzero-mumps
	install -D $< $(PREFIX)/bin/meanzero-mumps

.PHONY: install
