// The module `step`: kernel.h over OpenCASCADE, which has no C interface.
#include <array>
#include <csignal>
#include <memory>
#include <mutex>
#include <sstream>
#include <unordered_map>
#include <vector>

#include <BRepBndLib.hxx>
#include <BRepMesh_IncrementalMesh.hxx>
#include <BRep_Tool.hxx>
#include <Bnd_Box.hxx>
#include <GeomLib.hxx>
#include <Geom_Surface.hxx>
#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <OSD.hxx>
#include <OSD_Parallel.hxx>
#include <OSD_ThreadPool.hxx>
#include <Poly_Polygon3D.hxx>
#include <Poly_PolygonOnTriangulation.hxx>
#include <Poly_Triangulation.hxx>
#include <STEPControl_Controller.hxx>
#include <STEPControl_Reader.hxx>
#include <Standard_ErrorHandler.hxx>
#include <StepData_StepModel.hxx>
#include <StepShape_Face.hxx>
#include <TopExp_Explorer.hxx>
#include <TopTools_MapOfShape.hxx>
#include <TopoDS.hxx>
#include <TopoDS_Edge.hxx>
#include <TopoDS_Face.hxx>
#include <TransferBRep.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>

extern "C" {
#include "protocol/util/cores.h"
#include "renderer/import/step/kernel.h"
#include "renderer/modules.h"
}

struct step_brep {
    TopoDS_Shape shape;
    std::unordered_map<const TopoDS_TShape *, uint32_t> faces; // the numbers of their entities
};

namespace {

// OpenCASCADE keeps a file's units in globals. It also follows null handles on bad geometry, and counts on
// its own signal handlers to turn that into an exception, so those are in place while it runs.
template <typename Work> void guarded(Work work) {
    static std::mutex turn;
    static constexpr std::array signals = {SIGFPE, SIGHUP, SIGINT, SIGQUIT, SIGILL, SIGBUS, SIGSYS, SIGSEGV};
    std::lock_guard lock(turn);
    std::array<struct sigaction, signals.size()> before{};
    for (size_t i = 0; i < signals.size(); i++)
        sigaction(signals[i], nullptr, &before[i]);
    OSD::SetSignal(false);
    for (size_t i = 0; i < signals.size(); i++)
        if (signals[i] != SIGSEGV)
            sigaction(signals[i], &before[i], nullptr);
    try {
        OCC_CATCH_SIGNALS
        work();
    } catch (...) { // the caller counts the faces that are missing
    }
    sigaction(SIGSEGV, &before.back(), nullptr);
}

// Healing may have split a face, or replaced it.
void number_faces(step_brep &brep, const STEPControl_Reader &reader) {
    Handle(StepData_StepModel) model = reader.StepModel();
    Handle(Transfer_TransientProcess) process = reader.WS()->TransferReader()->TransientProcess();
    for (int i = 1; i <= model->NbEntities(); i++) {
        if (!model->Value(i)->IsKind(STANDARD_TYPE(StepShape_Face)))
            continue;
        for (TopExp_Explorer face(TransferBRep::ShapeResult(process, model->Value(i)), TopAbs_FACE);
             face.More(); face.Next())
            brep.faces[face.Current().TShape().get()] = model->IdentLabel(model->Value(i));
    }
}

step_brep *read_brep(const char *text, size_t size, double bounds[6]) {
    step_brep *result = nullptr;
    guarded([&] {
        std::istringstream stream(std::string(text, size));
        STEPControl_Reader reader;
        if (reader.ReadStream("body", stream) != IFSelect_RetDone ||
            !reader.TransferOne(reader.Model()->NbEntities()))
            return;
        auto brep = std::make_unique<step_brep>();
        brep->shape = reader.OneShape();
        number_faces(*brep, reader);
        Bnd_Box box;
        BRepBndLib::Add(brep->shape, box);
        box.Get(bounds[0], bounds[1], bounds[2], bounds[3], bounds[4], bounds[5]);
        result = brep.release();
    });
    return result;
}

void append(std::vector<double> &points, const gp_Pnt &point, const TopLoc_Location &location) {
    gp_Pnt placed = point.Transformed(location.Transformation());
    points.insert(points.end(), {placed.X(), placed.Y(), placed.Z()});
}

std::vector<float> normals_of(const TopoDS_Face &face, const Poly_Triangulation &mesh) {
    TopLoc_Location location;
    Handle(Geom_Surface) surface = BRep_Tool::Surface(face, location);
    std::vector<float> normals(3 * static_cast<size_t>(mesh.NbNodes()));
    for (int i = 0; !surface.IsNull() && mesh.HasUVNodes() && i < mesh.NbNodes(); i++) {
        gp_Dir normal;
        if (GeomLib::NormEstim(surface, mesh.UVNode(i + 1), Precision::Confusion(), normal) > 1)
            continue;
        normal.Transform(location.Transformation());
        for (int axis = 0; axis < 3; axis++)
            normals[3 * i + axis] = normal.Coord(axis + 1) * (face.Orientation() == TopAbs_REVERSED ? -1 : 1);
    }
    return normals;
}

void give_face(const step_brep &brep, const TopoDS_Face &face, TopTools_MapOfShape &given,
               const step_sink &sink) {
    TopLoc_Location location;
    Handle(Poly_Triangulation) mesh = BRep_Tool::Triangulation(face, location);
    if (mesh.IsNull())
        return;
    std::vector<double> points;
    std::vector<uint32_t> indices;
    for (int i = 1; i <= mesh->NbNodes(); i++)
        append(points, mesh->Node(i), location);
    for (int i = 1; i <= mesh->NbTriangles(); i++)
        for (int corner = 1; corner <= 3; corner++)
            indices.push_back(mesh->Triangle(i)(face.Orientation() == TopAbs_REVERSED ? 4 - corner : corner) -
                              1);
    std::vector<float> normals = normals_of(face, *mesh);
    auto number = brep.faces.find(face.TShape().get());
    step_patch patch = {number == brep.faces.end() ? 0 : number->second,
                        points.data(),
                        normals.data(),
                        indices.data(),
                        points.size() / 3,
                        indices.size()};
    sink.add_patch(sink.context, &patch);

    // A seam, where a cylinder meets itself, is no boundary.
    for (TopExp_Explorer each(face, TopAbs_EDGE); each.More(); each.Next()) {
        const TopoDS_Edge &edge = TopoDS::Edge(each.Current());
        Handle(Poly_PolygonOnTriangulation) line = BRep_Tool::PolygonOnTriangulation(edge, mesh, location);
        if (line.IsNull() || BRep_Tool::Degenerated(edge) || BRep_Tool::IsClosed(edge, face) ||
            !given.Add(edge))
            continue;
        points.clear();
        for (int node : line->Nodes())
            append(points, mesh->Node(node), location);
        sink.add_edge(sink.context, points.data(), points.size() / 3);
    }
}

void give_curve(const TopoDS_Edge &edge, const step_sink &sink) {
    TopLoc_Location location;
    Handle(Poly_Polygon3D) line = BRep_Tool::Polygon3D(edge, location);
    std::vector<double> points;
    for (int i = 1; !line.IsNull() && i <= line->NbNodes(); i++)
        append(points, line->Nodes()(i), location);
    sink.add_edge(sink.context, points.data(), points.size() / 3);
}

void tessellate_brep(step_brep *brep, double deflection, double angle, const step_sink *sink) {
    guarded([&] { BRepMesh_IncrementalMesh(brep->shape, deflection, false, angle, true); });
    // The coarse outline of a narrow face can cross itself, where a finer one does not.
    for (TopExp_Explorer face(brep->shape, TopAbs_FACE); face.More(); face.Next()) {
        TopLoc_Location location;
        if (BRep_Tool::Triangulation(TopoDS::Face(face.Current()), location).IsNull())
            guarded([&] { BRepMesh_IncrementalMesh(face.Current(), deflection / 20, false, angle / 4); });
    }
    guarded([&] {
        TopTools_MapOfShape given;
        for (TopExp_Explorer face(brep->shape, TopAbs_FACE); face.More(); face.Next())
            give_face(*brep, TopoDS::Face(face.Current()), given, *sink);
        for (TopExp_Explorer edge(brep->shape, TopAbs_EDGE, TopAbs_FACE); edge.More(); edge.Next())
            give_curve(TopoDS::Edge(edge.Current()), *sink);
    });
}

void destroy_brep(step_brep *brep) {
    delete brep;
}

bool start(problem *) {
    Message::DefaultMessenger()->ChangePrinters().Clear();
    OSD_Parallel::SetUseOcctThreads(true);
    OSD_ThreadPool::DefaultPool(cores_available());
    STEPControl_Controller::Init();
    return true;
}

const step_kernel kernel = {read_brep, tessellate_brep, destroy_brep};

} // namespace

extern "C" const module_exports step_module = {start, &kernel};
