// Prints the milliseconds that OpenCASCADE takes to read a STEP file and tessellate it as finely as Porthole
// does. It does so twice and times the second, since a renderer has started before its job comes.
#include <chrono>
#include <cmath>
#include <cstdio>

#include <BRepBndLib.hxx>
#include <BRepMesh_IncrementalMesh.hxx>
#include <Bnd_Box.hxx>
#include <STEPControl_Reader.hxx>

static bool convert(const char *path) {
    STEPControl_Reader reader;
    if (reader.ReadFile(path) != IFSelect_RetDone || !reader.TransferRoots())
        return false;
    TopoDS_Shape shape = reader.OneShape();
    Bnd_Box box;
    BRepBndLib::Add(shape, box);
    return BRepMesh_IncrementalMesh(shape, std::sqrt(box.SquareExtent()) / 3000, false, 0.5, true).IsDone();
}

int main(int count, char **arguments) {
    if (count != 2 || !convert(arguments[1]))
        return 1;
    auto start = std::chrono::steady_clock::now();
    convert(arguments[1]);
    std::printf("%f\n",
                std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count());
}
