// Allocate without naming anything that libmyalloc.so defines.
#include <iostream>
#include <string>

int main()
{
	std::cout << std::string(100, '-') << '\n';
}
