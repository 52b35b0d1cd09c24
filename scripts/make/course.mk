# The course kit and its tests. docs/instructors.md describes the commands.

# $(value) keeps a "$" in a file's name from being expanded.
course_option = --$1=$(call quote,$(value $2))
COURSE_COMMANDS := assignment solution rubric marking grade autograder

.PHONY: $(COURSE_COMMANDS) check-course check-course-full check-course-mutants
assignment: ## course: write the lab LAB=<name> for students, in OUT=<folder>
solution: ## course: write the solution of LAB=<name> in OUT=<folder>
rubric: ## course: list the tests of LAB=<name> and their points
marking: ## course: another name for "make rubric"
grade: ## course: grade LAB=<name> in SUBMISSION=<one student or a class>, and write the results in OUT=<folder>
autograder: ## course: write the files for Gradescope and Autolab, for LAB=<name>, in OUT=<folder>

$(COURSE_COMMANDS):
	CC=$(call quote,$(CC)) python3 -B -X utf8 scripts/course/course.py $@ \
		$(call course_option,lab,LAB) $(call course_option,out,OUT) \
		$(call course_option,config,CONFIG) \
		$(call course_option,due,DUE) $(call course_option,jobs,JOBS) \
		$(call course_option,gradebook,GRADEBOOK) \
		$(call course_option,column,COLUMN) \
		$(call course_option,submission,SUBMISSION) \
		$(call course_option,submissions,SUBMISSIONS)

check-all: check-course
check-course: ## part: test the course kit
check-course-full: ## part: test the course kit with every faulty submission in every lab

check-course check-course-full:
	$(call say,TEST,tests/course)
	CC=$(call quote,$(CC)) COURSE_FULL=$(if $(filter %-full,$@),1) \
		python3 -B -m unittest discover -s tests/course

check-course-mutants: ## part: test that each lab's tests (or those of LAB=<name>) catch small changes that break its solution
	CC=$(call quote,$(CC)) python3 -B tests/course/lab_mutants.py $(call quote,$(LAB))
