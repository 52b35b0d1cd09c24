# The course kit and its tests. docs/instructors.md describes the commands.

# $(value) keeps a "$" in a file's name from being expanded.
course_option = --$1=$(call quote,$(value $2))
COURSE_COMMANDS := assignment solution rubric marking grade autograder

.PHONY: $(COURSE_COMMANDS) check-course check-course-full check-course-mutants
assignment: ## write LAB=<name> for students in OUT=<dir>
solution: ## write the reference solution of LAB=<name> in OUT=<dir>
rubric: ## list the tests of LAB=<name> and their points
marking: ## the same as rubric
grade: ## grade SUBMISSION=<a student or a class> for LAB=<name>, into OUT=<dir>
autograder: ## write Gradescope's and Autolab's files for LAB=<name> in OUT=<dir>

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
check-course: ## test the course kit
check-course-full: ## the same, with every planted bug and accident in every lab

check-course check-course-full:
	$(call say,TEST,tests/course)
	CC=$(call quote,$(CC)) COURSE_FULL=$(if $(filter %-full,$@),1) \
		python3 -B -m unittest discover -s tests/course

check-course-mutants: ## grade every mutant of each lab's reference, or of LAB=<name>
	CC=$(call quote,$(CC)) python3 -B tests/course/lab_mutants.py $(call quote,$(LAB))
