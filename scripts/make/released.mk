# The promise that what a release has published keeps working.

.PHONY: check-released check-released-interface check-released-files check-released-labs

check-all: check-released
check-released: check-released-interface check-released-files
check-released: check-released-labs ## part: test that everything in earlier releases still works
check-released-labs: ## part: grade the solutions of the released labs (or of LAB=<name>)

check-released-labs:
	$(call say,TEST,tests/released/labs)
	CC=$(call quote,$(CC)) RELEASED_LAB=$(call quote,$(LAB)) \
		python3 -B -m unittest discover -s tests/released -p test_labs.py

check-released-interface: release-products debug-products
	$(call say,TEST,tests/released/programs)
	CC=$(call quote,$(CC)) CXX=$(call quote,$(CXX)) \
		python3 -B -m unittest discover -s tests/released -p test_interface.py

check-released-files: release-products debug-products
	$(call say,TEST,tests/released/test_files.py)
	CC=$(call quote,$(CC)) \
		python3 -B -m unittest discover -s tests/released -p test_files.py
