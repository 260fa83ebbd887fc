/* C++ for the debugger to look at. */
#include <array>
#include <string>
#include <vector>

#define KEPT __attribute__((noipa))

int level = 1;

namespace geo
{
int level = 2;
int only_here = 3;
thread_local int own = 4;
enum class Turn { left = 5, right };
enum Colour { red = 7, green };

struct Named {
    long id = 11;
    int size = 12;
    static int made;
};
int Named::made = 13;

struct Placed {
    int x = 14;
};

class Box : public Named, public Placed
{
  public:
    int size = 15;
    int &outside;
    static constexpr int sides = 6;
    explicit Box(int &number) : outside(number)
    {
    }
    KEPT int get() const
    {
        return size + level;
    }
    KEPT int get(const int &more) const
    {
        return get() + more;
    }
    KEPT bool operator<(const Box &other) const
    {
        return x < other.x;
    }
};
} // namespace geo

namespace
{
int hidden = 16;
}

struct Top {
    int top = 21;
    virtual ~Top()
    {
    }
};
struct Left : virtual Top {
    int left = 22;
};
struct Right : virtual Top {
    int right = 23;
};
struct Bottom : Left, Right {
};

template <typename T> struct Counter {
    static inline T count = sizeof(T);
};

template <typename T> KEPT T twice(T value)
{
    return value + value + Counter<T>::count++;
}

KEPT static int use(const geo::Box &box, int &&spare, geo::Placed *placed, Right &right)
{
    std::vector<int> numbers = {1, 2, 3}, none;
    std::string word = "a string too long to be kept inside";
    std::array<short, 2> pair = {8, 9};
    geo::Turn turn = geo::Turn::right;
    int sum = box.get(spare) + placed->x + right.top + (box < box);
    return sum + numbers[1] + word[0] + pair[0] + (int)turn + (int)none.size();
}

int main()
{
    int number = 30;
    geo::Box box(number);
    Bottom bottom;
    geo::Colour colour = geo::green;
    hidden += geo::own + geo::Box::sides - 10;
    int sum = use(box, 40, &box, bottom) + colour;
    return sum + twice(1) + (int)twice(2.0) == 0;
}
