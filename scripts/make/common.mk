# Small tools for all the fragments.

comma := ,

# $(call quote,text): one word for the shell, whatever the text holds.
quote = '$(subst ','\'',$1)'

# $(call say,VERB[,file]), as a line of a recipe. Recipes are silent unless V=1.
say = @$(if $(filter 1,$(V)),:,printf '  %-8s %s\n' $1 $(call quote,$(or $2,$@)))

# $(eval $(call remember,file,variable)): keep the variable's value in the file,
# and touch the file only when the value changes. Make sees only the dates of
# files, so this is how a changed flag or a removed source causes a rebuild.
define remember
$1.text := $$(strip $$($2))
ifneq ($$($1.text),$$(strip $$(file <$1)))
$1: FORCE
endif
$1:
	@mkdir -p $$(@D) && printf '%s\n' $$(call quote,$$($1.text)) >$$@
endef

.PHONY: FORCE
FORCE:
