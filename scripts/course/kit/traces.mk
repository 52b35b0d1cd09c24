# The commands of a lab that has traces: measuring and drawing your heap.

measure: python harness
	CC='$(CC)' python3 -B -X utf8 kit/self_grade.py --measure

# heaplab would stop at a myrealloc() that is still a TODO, so that is left out.
build/mine.so: build/fast.o build/harness/kit/forbidden.o $(LIB)/libgiven.a
	if tr -d ' \t\n' <$(FILES) | grep -q 'myrealloc([^;{]*{[^}]*not_written_yet'; \
	then $(OBJCOPY) -L myrealloc $< $@.o; else cp $< $@.o; fi
	$(SHARED) $@.o $(filter-out $<,$^) -o $@

# A zip may have lost the permission to run it.
build/heaplab: $(LIB)/heaplab build/harness/compiler
	install -m 755 $< $@

TRACE ?= traces/first-steps.trace

view: build/heaplab build/mine.so ## draw your heap on TRACE=<file>, in a web page
	$(EMULATOR) build/heaplab view $(call quote,$(TRACE)) --library build/mine.so \
		-o build/heap.html || [ $$? = 1 ]
	echo 'Open build/heap.html in a browser.'

.PHONY: step
step: build/heaplab build/mine.so ## draw your heap in the terminal, request by request
	$(EMULATOR) build/heaplab step $(call quote,$(TRACE)) --library build/mine.so
