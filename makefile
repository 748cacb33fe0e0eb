BUILD ?= build
CC = mpicc
CFLAGS ?= -O2 -g
PACKAGES = SLEPc PETSc muparser
DPG_CPPFLAGS := -Iinclude -Isrc -D_POSIX_C_SOURCE=200809L -DDPG_HAVE_SLEPC $(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(PACKAGES)))
DPG_CFLAGS = -std=gnu11 -fPIC -fvisibility=hidden -fno-math-errno -ffp-contract=off -Wall -Wextra -Wno-unused-parameter -Wshadow -Wmissing-prototypes -Werror -MMD -MP
LIBS := $(shell pkg-config --libs $(PACKAGES)) -llapack -lblas -lm

ISAS = generic avx2 avx512
ISA_FLAGS_avx2 = -mavx2 -mfma
ISA_FLAGS_avx512 = -mavx2 -mfma -mavx512f -mavx512dq -mavx512vl -mprefer-vector-width=512

SOURCES := $(sort $(wildcard src/*/*.c src/*/*/*.c))
SIMD := $(filter %_simd.c,$(SOURCES))
OBJECTS := $(patsubst %.c,$(BUILD)/obj/%.o,$(filter-out $(SIMD),$(SOURCES))) $(foreach isa,$(ISAS),$(SIMD:%.c=$(BUILD)/obj/%.$(isa).o))
TEST_SUPPORT := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard tests/*.c))

all: $(BUILD)/lib/libdpgbem.a $(if $(wildcard src/main.c),$(BUILD)/bin/dpgbem)

$(BUILD)/obj/tests/%.o: DPG_CPPFLAGS += -Itests
$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	@$(CC) $(DPG_CPPFLAGS) $(DPG_CFLAGS) $(CFLAGS) -c $< -o $@

define SIMD_RULE
$(BUILD)/obj/%.$(1).o: %.c
	@mkdir -p $$(@D)
	@$(CC) $(DPG_CPPFLAGS) $(DPG_CFLAGS) $(CFLAGS) -O3 -ffp-contract=fast -DDPG_ISA=$(1) $(ISA_FLAGS_$(1)) -c $$< -o $$@
endef
$(foreach isa,$(ISAS),$(eval $(call SIMD_RULE,$(isa))))

$(BUILD)/lib/libdpgbem.a: $(OBJECTS)
	@mkdir -p $(@D)
	@rm -f $@ && ar rcs $@ $^

$(BUILD)/bin/dpgbem: $(BUILD)/obj/src/main.o $(BUILD)/lib/libdpgbem.a
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $^ $(LIBS) -o $@

$(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(TEST_SUPPORT) $(BUILD)/lib/libdpgbem.a
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $^ $(LIBS) -lcmocka -o $@

$(BUILD)/runs/%: $(BUILD)/obj/runs/%.o $(BUILD)/lib/libdpgbem.a
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $^ $(LIBS) -o $@

.SECONDARY:
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
